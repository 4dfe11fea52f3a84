// The lattice method's products, in double precision. Both kernels multiply an array of shape [stride, cols, any]
// by a band along its middle axis. A line is a choice of the other two indices.
#pragma once

#define BAND_ARGUMENTS                                                                              \
	const BandBlock *blocks, const double *values, Int rows, Int cols, Int stride, Int lines, \
	    const double *x, double *y, const double *weights, double factor, Int add

// line_start returns where a line begins in an array whose middle axis has n entries.
DEVICE Int line_start(Int line, Int n, Int stride) { return line / stride * n * stride + line % stride; }

DEVICE void store(double *y, Int at, double sum, const double *weights, double factor, Int add) {
	if (weights) sum *= weights[at] * factor;
	y[at] = add ? y[at] + sum : sum;
}

// band_few serves arrays with too few lines to fill a tile, a thread to an entry of y.
KERNEL(band_few, BLOCK, BAND_ARGUMENTS) {
	const Int entry = block_x() * BLOCK + thread_x(), row = entry % rows, line = entry / rows;
	if (line >= lines) return;
	const BandBlock block = blocks[row / BAND_ROWS];
	const Int from = line_start(line, cols, stride) + block.first * stride;
	double sum = 0;
	for (Int l = 0; l < block.width; l++) sum += values[block.values + l * BAND_ROWS + row % BAND_ROWS] * x[from + l * stride];
	store(y, line_start(line, rows, stride) + row * stride, sum, weights, factor, add);
}

struct BandMemory { double band[BAND_ROWS][BAND_ROWS], x[BAND_ROWS][BAND_LINES + 1]; };

// band_tiled multiplies BAND_LINES lines by one block of the band, BAND_ROWS columns at a time.
KERNEL(band_tiled, BLOCK, BAND_ARGUMENTS) {
	static_assert(BAND_ROWS * BAND_ROWS == BLOCK, "each thread loads one entry of the band");
	constexpr int EACH = BAND_LINES / BAND_ROWS;
	SHARED(BandMemory, shared);
	const Int count = (rows + BAND_ROWS - 1) / BAND_ROWS, first_line = block_x() / count * BAND_LINES;
	const BandBlock block = blocks[block_x() % count];
	// Neighbouring threads take what is next in memory: rows if the stride is 1, and lines if not.
	const int fast = thread_x() % BAND_ROWS, slow = thread_x() / BAND_ROWS;
	const int r = stride == 1 ? fast : slow, j = stride == 1 ? slow : fast;
	Int from[EACH];
	for (int e = 0; e < EACH; e++) from[e] = line_start(lesser(first_line + j + e * BAND_ROWS, lines - 1), cols, stride);

	double sum[EACH] = {};
	for (Int done = 0; done < block.width; done += BAND_ROWS) {
		const int width = lesser<Int>(BAND_ROWS, block.width - done);
		if (slow < width) shared.band[slow][fast] = values[block.values + done * BAND_ROWS + thread_x()];
		if (r < width)
			for (int e = 0; e < EACH; e++) shared.x[r][j + e * BAND_ROWS] = x[from[e] + (block.first + done + r) * stride];
		barrier();
		for (int l = 0; l < width; l++)
			for (int e = 0; e < EACH; e++) sum[e] += shared.band[l][r] * shared.x[l][j + e * BAND_ROWS];
		barrier();
	}
	const Int row = block_x() % count * BAND_ROWS + r;
	for (int e = 0; e < EACH; e++)
		if (Int line = first_line + j + e * BAND_ROWS; row < rows && line < lines)
			store(y, line_start(line, rows, stride) + row * stride, sum[e], weights, factor, add);
}
