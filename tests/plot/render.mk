.PHONY: check-figures

check-figures: $(COMMAND) ## compare each figure's SVG and PDF with its PNG (chromium, poppler-utils, python3-pil)
	@$${PYTHON:-python3} tests/plot/render.py $(COMMAND) $(BUILD)/figures $(FIGURES)
