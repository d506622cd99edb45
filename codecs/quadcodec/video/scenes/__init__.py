"""The demo scenes: flat layers at different depths, painted once and then moved past a camera."""
