"""How well given paths and array errors explain a frame, and the climb to the nearest best."""
