"""Finished work: records, the ledger, checkpoints, the output folder and the cube."""
