"""Standard codecs, run through PyAV's FFmpeg as our own are run."""
