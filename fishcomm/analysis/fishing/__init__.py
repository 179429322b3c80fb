"""The equilibrium effects of fishing: yield curves, reference points and model comparisons."""
