"""From votes to findings, and from findings to plots and a report."""
