"""The command line. Start with main.py, which loads every file in ``commands`` and calls its
``register(app)``. arguments.py has the shared flags, and output.py prints results and progress."""
