"""What a test shows, to whom and in which order.

Start with methods.py, the table of test methods, and plan.py, the settings of one test.
trial_order.py shuffles the trials, trial_script.py lays out one trial, ballot.py says what is
asked after it, and sources.py opens the clips. plan_file.py, drafting.py and paper_cases.py write
plans, and paper_ballot.py the sheet to print.
"""
