"""What build.py does. Uses only the standard library, so that it runs on a bare Python."""
