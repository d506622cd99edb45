"""One file a command. Only those that open a window may import Qt, and only when run."""
