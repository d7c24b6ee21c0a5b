"""The families of generated layouts. Each draws a Sketch, mostly with the way towards +x."""
