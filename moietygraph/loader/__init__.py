"""Files in, one plain network record out."""
