"""The run folder: its files, the `Result` that reads them, and what in it is out of date."""
