"""From outlines in the picture to bubbles in the liquid, their tracks and their statistics."""
