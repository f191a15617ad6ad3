"""`make image-check`: the Dockerfile, built and run with buildah. Not part of CI."""
