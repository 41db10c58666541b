"""What the samples show and their covariances do not. inspection.py runs the screens in turn."""
