"""The report of a run, and the page and figure style that other reports share."""
