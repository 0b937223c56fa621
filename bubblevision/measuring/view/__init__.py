"""Looks at what the camera saw before any of it is taken for a bubble.

`looking` judges the run from a few of its pictures, `false_positives` and `faults` judge each
picture, and `stuck` judges the detections of many.
"""
