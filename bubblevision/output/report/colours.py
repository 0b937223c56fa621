"""The colour of each state of a bubble, on the pictures of the report and of the review alike."""

COLOURS = {
    "counted": "#12d6a0",
    "corrected": "#45b1ff",
    "at_border": "#b8c4d0",
    "left_out": "#ff7a33",
    "gas": "#e04bff",
    "region": "#f2e35c",
}

# The states of an outline, in the review's words. Later ones are drawn on top.
STATES = {
    "left_out": "left out",
    "at_border": "at the border",
    "counted": "counted",
    "corrected": "corrected",
}
