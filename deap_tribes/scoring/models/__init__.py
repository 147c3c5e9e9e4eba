"""The compiled models, one in each file and listed in ``table``; ``general`` fits any other."""
