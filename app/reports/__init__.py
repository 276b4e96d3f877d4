"""Pages in HTML: reports of runs, comparisons and sweeps, and the published methodology."""
