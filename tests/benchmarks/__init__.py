"""Speed and compression beside FFmpeg. Each bench_*.py yields figures from ``run()``."""
