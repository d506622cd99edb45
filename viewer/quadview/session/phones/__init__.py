"""Voting by phone, for a room that watches one screen.

Start with poll.py, which decides who may vote and stores the votes. presenter.py opens and closes
the voting as the trials go by, routes.py is what a phone can ask for, and server.py listens on
the network. The phone's page is in assets/phone.
"""
