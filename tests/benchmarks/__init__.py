"""Speed and compression beside FFmpeg. Each bench_*.py yields results from ``run()``."""
