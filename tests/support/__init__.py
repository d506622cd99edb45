"""What tests and benchmarks share: clips, and FFmpeg as an independent peer."""
