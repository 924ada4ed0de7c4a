"""Independent models and printed tables to check the product against. The scripts under results/ use them too."""
