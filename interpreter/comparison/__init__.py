"""What differs between two runs, and because of which clause."""
