"""Quality metrics: how far a test picture is from its reference.

Start with ``catalogue``, which lists the metrics by name, and ``meter``, which shows how frames are
fed to them. Each metric has its own file. PSNR, SSIM and blockiness are computed here; VMAF and
MS-SSIM come from libvmaf (``libvmaf``), and XPSNR from FFmpeg (``filter_graph``).
``bjontegaard`` compares whole rate-distortion curves.
"""
