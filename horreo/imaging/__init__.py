"""Make JPEG thumbnails and access copies of page images, in bounded memory."""
