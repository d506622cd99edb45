"""Post-filters. They change the pictures that are shown, never those that are predicted from.

``base`` is the interface and ``catalogue`` lists the filters: ``mpeg4``, ``adaptive`` (read its
``flags`` first) and ``shifted_dct``, which names its own parts. ``stages`` runs a filter over a
picture's planes, and ``estimation`` supplies the quantiser and coefficients for codecs that do not
report them.
"""
