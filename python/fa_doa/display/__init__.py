"""The Qt widgets of the display block."""
