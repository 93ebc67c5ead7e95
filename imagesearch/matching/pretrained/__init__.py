"""What the ways to match by a pretrained model share: downloading, checking and turning it on."""
