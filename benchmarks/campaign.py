"""The CPU time and memory of `validate` against the number of rows.

    python benchmarks/campaign.py TABLE.csv [ROWS ...]

The table's rows are repeated to reach each number. Any campaign without pictures will do, such as
the published holdups that benchmarks/correlations.py names.
"""

import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
import psutil

import bubblevision

if __name__ == "__main__":
    path = Path(sys.argv[1])
    table = pd.read_csv(path, skiprows=int(path.read_bytes().startswith(b"#")))
    print(
        "| rows | CPU time (s) | per row (ms) | memory at the end (MB) |\n| --- | --- | --- | --- |"
    )
    for rows in [int(word) for word in sys.argv[2:]] or [len(table)]:
        campaign = table.iloc[[index % len(table) for index in range(rows)]]
        with tempfile.TemporaryDirectory() as folder:
            start = time.process_time()
            result = bubblevision.validate(campaign, folder)
            seconds = time.process_time() - start
        megabytes = psutil.Process().memory_info().rss / 1e6
        print(f"| {rows:,} | {seconds:.0f} | {1e3 * seconds / rows:.2f} | {megabytes:,.0f} |")
        del result
