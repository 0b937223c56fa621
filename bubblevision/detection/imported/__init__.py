"""Reads outlines that were made elsewhere, as ellipses in the pictures of a run."""
