"""`bubblevision.analyze`: one run, or one for each sub-folder."""
