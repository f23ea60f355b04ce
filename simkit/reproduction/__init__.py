"""A paper's run, its verdicts and its report."""
