"""Sweeps: audited runs over a family's sizes and bit lengths, kept in a table that can be resumed."""
