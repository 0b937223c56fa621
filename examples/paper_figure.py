"""From photos to a figure and a workbook for a paper.

Run it from the project's folder: python examples/paper_figure.py
Editors such as VS Code and Spyder open each `# %%` part as a notebook cell.
"""

# %% Measure. The example photos are simulated; put your own folder and scale here.
import matplotlib.pyplot as plt

import bubblevision

result = bubblevision.analyze(
    "fixtures/photos", "results/paper", scale="0.125mm/px", class_width="0.25mm"
)
size = result.summary["size"]
print(f"d32 = {size['d32']:.2f} mm, 95% interval {size['d32_interval']}")
print(*result.summary["warnings"], sep="\n")

# %% Draw a picture with its outlines beside two figures of the report.
print("Figures of this run:", *result.figures)
figure, (left, middle, right) = plt.subplots(1, 3, figsize=(11, 3.4), layout="constrained")
result.overlay(0, ax=left)
result.plot("histogram", ax=middle)
result.plot("cumulative", ax=right)
right.axvline(size["d32"], color="grey", linewidth=0.8)
figure.savefig(result.folder / "figure.pdf")

# %% Export. The methods text is at the end of report.html, in the same folder.
result.export(result.folder / "bubbles.xlsx")
