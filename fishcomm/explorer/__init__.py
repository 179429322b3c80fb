"""The live page: sliders, the state that they set, the numbers that it gives, and the server that shows them."""
