"""What a script written for ``eaSimple`` leaves unsaid: its tribes, and how it wants to breed."""
