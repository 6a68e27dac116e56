"""One folder a report: its method as printed, beside its lemmas."""
