"""Readers: the bytes of a file in, reactions as they are written out."""
