"""What a codec is, whichever one it is.

Start with codec.py, which has the interface, packets and pictures. options.py declares a codec's
options, anatomy.py is what a decoder reports about a picture, and registry.py finds the codecs.
The other files describe what a codec may add for the window, such as explanations and a diagram.
"""
