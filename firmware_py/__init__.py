"""The crossing controller: a step function from one cycle's inputs to its outputs."""
