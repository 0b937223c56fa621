"""One run: its settings, its steps, its folder and its warnings."""
