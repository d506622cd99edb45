"""Filters for decoded pictures. They change what is shown, never what is predicted from."""
