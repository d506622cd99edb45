"""The Quadview application. It has no public Python API: see ``quadcodec`` for that."""
