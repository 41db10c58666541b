"""What the scripts in apps/ call."""
