"""What a method and a claim are: steps, the ledger and the lines of a trace."""
