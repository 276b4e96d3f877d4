"""What touches people and disks."""
