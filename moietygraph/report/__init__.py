"""Results for people and other programs: pictures, HTML and exports."""
