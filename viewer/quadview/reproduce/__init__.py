"""The five papers' experiments, run again, with each claim beside what we measure."""
