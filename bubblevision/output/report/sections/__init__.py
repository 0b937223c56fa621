"""A module per section of the report. Its `blocks` is empty when there is nothing to say."""
