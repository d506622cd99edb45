"""Reading and writing the user's files.

Start with ``loading``, which turns file names into a workspace's contents. ``workspace_format``
defines the .qvw file, which ``workspace_reader`` opens and ``workspace_writer`` saves. ``exports``
and the ``*_export`` modules write results, and ``preferences`` is what is kept between starts.
"""
