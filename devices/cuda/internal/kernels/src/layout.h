// The layout of GPU memory. layout.go in the cuda package repeats it.
#pragma once

typedef long long Int; // every argument of a kernel has 8 bytes, because cu copies that many

enum {
	TILE = 32,             // points in a tile, and RBFs in a group
	SLICES = 8,            // warps in a block
	BLOCK = TILE * SLICES, // threads in a block
	BAND_ROWS = 16,        // rows in a block of a band
	BAND_LINES = 64,       // lines that a block of threads multiplies by it
	MAX_DIM = 3,
};

// A column is an offset into Trainer::columns, or NO_COLUMN for a field of 1 or a target of 0.
constexpr Int NO_COLUMN = -1;

struct Set { Int points, count, order, first_residual, residuals; }; // axis k starts at column points + k·count
struct Residual { Int set, target, first_term, terms; };
struct Term { Int field; int network, derivative; double factor; };
struct Network { Int first, count; };
struct Span { int start, count, first_tile; };
struct Tile { float low[MAX_DIM], high[MAX_DIM]; int set, count; };
struct Rule { float weight_rate, centre_rate, shape_rate, beta1, rest1, beta2, rest2, epsilon, scaled, l1, shrink; };
struct BandBlock { Int first, width, values; };

struct Trainer {
	Int dim, network_count, widest_set; // the most residuals in a set
	double reach;                       // the s beyond which an RBF is skipped

	// The samples.
	const float *columns;
	const int *orders;
	const Set *sets;
	const Residual *residuals;
	const Term *terms;
	const int *uses; // [set][network]: whether a term refers to it

	// The networks, end to end. Each buffer is [weight, centres, shapes][rbfs].
	Int rbfs;
	const Network *networks;
	float *parameters, *gradients, *first_moments, *second_moments;

	// What crosses in a step.
	const Span *spans;
	const float *scales; // from each residual to its adjoint
	const Rule *rules;
	double *sums; // of the squares of each residual

	// The batch, in tiles. A slot is a place for one point.
	Int slots;
	Tile *tiles;
	int *points;            // [slot]: its index in its set
	float *x;               // [axis][slot]
	float *jets, *adjoints; // [network][value, derivatives][slot]
	double *squares;        // [tile][widest_set]
};

template <class T> DEVICE T lesser(T a, T b) { return a < b ? a : b; }
template <class T> DEVICE T greater(T a, T b) { return a > b ? a : b; }

// jet_at returns the place of a value or a derivative in jets and in adjoints.
DEVICE Int jet_at(const Trainer &t, int network, int derivative, Int slot) {
	return (network * (1 + t.dim) + derivative) * t.slots + slot;
}

DEVICE bool is_used(const Trainer &t, int set, int network) { return t.uses[set * t.network_count + network]; }
