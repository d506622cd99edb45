"""Readers of vote files, ours and other tools'. ``loading.load_votes`` picks the right one."""
