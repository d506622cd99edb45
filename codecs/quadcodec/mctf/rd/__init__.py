"""``motion=rd``, the heart of the ``best`` preset. None of it is in the paper.

The paper's loop is open: H frames are made from originals. Where the motion matches badly, the
errors of an H frame and of its references then add up. Here each frame is predicted from decoded
frames, so its residual can correct their errors too. The update step is left to the encoder alone.

    search         the motion of every H frame, found on the originals (``matching`` prices it)
    lookahead      the update step, and how much other frames depend on each part of each frame
    encoder        the closed loop, repeated until the quality or the size is met
    quantisation   which small coefficients are worth their bits
    synthesis      what a decoder does: ``prediction``, the residual, and the ``loop_filter``
"""
