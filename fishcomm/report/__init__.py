"""Tables, plots, the HTML report and the folder that holds them."""
