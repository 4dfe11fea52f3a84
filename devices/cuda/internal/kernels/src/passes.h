// The forward and backward passes.
//
// With r = x − c, u = d²·r, s = Σ u·r, P = 2φ′ and Q = 4φ″, an RBF's value is w·φ and its gradient w·P·u.
// Given the adjoints a₀ of the value and a of the gradient, let B = Σ a·u, E = a₀·P + Q·B and H = E·r + P·a. Then
//
//	∂/∂w = a₀·φ + P·B,  ∂/∂c = −w·d²·H,  ∂/∂d = w·d·r·(H + P·a).
//
// Each sum has one owner and a fixed order, so no atomics are needed and every run gives the same bits.
#pragma once

struct Profile { float phi, p, q; };

struct Gaussian {
	DEVICE Profile at(float s) {
		float e = fast_exp2(-1.44269504f * s);
		return {e, -2 * e, 4 * e};
	}
};

struct MQ {
	DEVICE Profile at(float s) {
		float v = fast_rsqrt(1 + s);
		return {(1 + s) * v, v, -v * v * v};
	}
};

struct IMQ {
	DEVICE Profile at(float s) {
		float v = fast_rsqrt(1 + s), cube = v * v * v;
		return {v, -cube, 3 * cube * v * v};
	}
};

template <int D> struct RBF { float w, c[D], d[D]; };

template <int D> DEVICE RBF<D> load_rbf(const Trainer &t, Int i) {
	RBF<D> rbf;
	rbf.w = t.parameters[i];
	for (int k = 0; k < D; k++) {
		rbf.c[k] = t.parameters[(1 + k) * t.rbfs + i];
		rbf.d[k] = t.parameters[(1 + D + k) * t.rbfs + i];
	}
	return rbf;
}

// reaches reports whether a tile's box is within the cut-off. An RBF that is not finite reaches every tile.
template <int D> DEVICE bool reaches(const RBF<D> &rbf, const Tile &tile, float reach) {
	float s = 0 * rbf.w;
	for (int k = 0; k < D; k++) {
		float gap = rbf.d[k] * greater(greater(tile.low[k] - rbf.c[k], rbf.c[k] - tile.high[k]), 0.0f);
		s += gap * gap + 0 * (rbf.c[k] + rbf.d[k]);
	}
	return !(s > reach);
}

template <class Basis, int D> DEVICE Profile evaluate(const RBF<D> &rbf, const float (&x)[D], float (&r)[D], float (&u)[D]) {
	float s = 0;
	for (int k = 0; k < D; k++) {
		r[k] = x[k] - rbf.c[k];
		u[k] = rbf.d[k] * rbf.d[k] * r[k];
		s += u[k] * r[k];
	}
	return Basis::at(s);
}

// Hits is a flag of a byte for each of TILE things, so that threads can set one each and read them four at a time.
struct Hits { unsigned words[TILE / 4]; };

DEVICE void set_hit(Hits &hits, int i, bool hit) { reinterpret_cast<unsigned char *>(hits.words)[i] = hit; }

// hit_mask returns a bit for each flag. The product gathers the low bits of four bytes in its top four bits.
DEVICE unsigned hit_mask(const Hits &hits) {
	unsigned mask = 0;
	for (int i = 0; i < TILE / 4; i++) mask |= (hits.words[i] * 0x10204080u >> 28) << 4 * i;
	return mask;
}

// Shares holds N partial sums for each thread of a block.
template <int N> struct Shares { float of[N][SLICES][TILE]; };

// add_slices returns, in slice n < N, the total of sum[n] over all the slices of the thread's lane.
template <int N> DEVICE float add_slices(Shares<N> &shares, const float (&sum)[N]) {
	static_assert(N <= SLICES, "each total needs a slice");
	int lane = thread_x() % TILE, slice = thread_x() / TILE;
	for (int n = 0; n < N; n++) shares.of[n][slice][lane] = sum[n];
	barrier();
	float total = 0;
	if (slice < N)
		for (int s = 0; s < SLICES; s++) total += shares.of[slice][s][lane];
	return total;
}

template <int D> struct ForwardMemory {
	RBF<D> rbfs[SLICES][TILE];
	Hits hits[SLICES];
	Shares<1 + D> shares;
};

// forward sums network block_y at the points of tile block_x. Each thread tests one RBF of a chunk against the
// tile; each slice then adds its survivors, a lane to a point.
template <class Basis, int D> DEVICE void forward(const Trainer t, ForwardMemory<D> &shared) {
	const Tile tile = t.tiles[block_x()];
	if (!is_used(t, tile.set, block_y())) return;
	const Network network = t.networks[block_y()];
	const int lane = thread_x() % TILE, slice = thread_x() / TILE;
	const Int slot = block_x() * TILE + lane;
	float x[D], jet[1 + D] = {};
	for (int k = 0; k < D; k++) x[k] = t.x[k * t.slots + slot];

	for (Int chunk = 0; chunk < network.count; chunk += BLOCK) {
		bool hit = false;
		if (Int i = chunk + thread_x(); i < network.count) {
			RBF<D> rbf = load_rbf<D>(t, network.first + i);
			hit = reaches(rbf, tile, t.reach);
			shared.rbfs[slice][lane] = rbf;
		}
		set_hit(shared.hits[slice], lane, hit);
		barrier();
		for (unsigned mask = hit_mask(shared.hits[slice]); mask; mask &= mask - 1) {
			const RBF<D> rbf = shared.rbfs[slice][__builtin_ctz(mask)];
			float r[D], u[D];
			Profile f = evaluate<Basis>(rbf, x, r, u);
			jet[0] += rbf.w * f.phi;
			for (int k = 0; k < D; k++) jet[1 + k] += rbf.w * f.p * u[k];
		}
		barrier();
	}
	float total = add_slices(shared.shares, jet);
	if (slice <= D) t.jets[jet_at(t, block_y(), slice, slot)] = total;
}

template <int D> struct BackwardMemory {
	float x[D][TILE][TILE + 1], adjoint[1 + D][TILE][TILE + 1]; // the spare column puts the tiles in different banks
	Hits hits[TILE];
	int wanted[TILE]; // the last chunk in which an RBF reached the tile
	Shares<1 + 2 * D> shares;
};

// differentiate adds one point to an RBF's sums, which lack the factors −w·d² and w·d.
template <class Basis, int D>
DEVICE void differentiate(const RBF<D> &rbf, const BackwardMemory<D> &shared, int tile, int point, float (&sum)[1 + 2 * D]) {
	float x[D], a[D], r[D], u[D], a0 = shared.adjoint[0][tile][point], b = 0;
	for (int k = 0; k < D; k++) x[k] = shared.x[k][tile][point], a[k] = shared.adjoint[1 + k][tile][point];
	Profile f = evaluate<Basis>(rbf, x, r, u);
	for (int k = 0; k < D; k++) b += a[k] * u[k];
	sum[0] += a0 * f.phi + f.p * b;
	float e = a0 * f.p + f.q * b;
	for (int k = 0; k < D; k++) {
		float h = e * r[k] + f.p * a[k];
		sum[1 + k] += h;
		sum[1 + D + k] += r[k] * (h + f.p * a[k]);
	}
}

// backward sets the gradient of group block_x of network block_y, a lane to an RBF. In each chunk of TILE tiles the
// slices share first the tests, then the loading of the tiles that are reached, then the points of each.
template <class Basis, int D> DEVICE void backward(const Trainer t, Int tiles, BackwardMemory<D> &shared) {
	const Network network = t.networks[block_y()];
	if (block_x() * TILE >= network.count) return;
	const int lane = thread_x() % TILE, slice = thread_x() / TILE;
	const bool present = block_x() * TILE + lane < network.count;
	const Int i = network.first + lesser(block_x() * TILE + lane, network.count - 1);
	const RBF<D> rbf = load_rbf<D>(t, i);
	float sum[1 + 2 * D] = {};
	if (slice == 0) shared.wanted[lane] = -1;
	barrier();

	for (int chunk = 0; chunk < tiles; chunk += TILE) {
		for (int j = slice; j < TILE; j += SLICES) {
			bool hit = present && chunk + j < tiles && is_used(t, t.tiles[chunk + j].set, block_y()) &&
			           reaches(rbf, t.tiles[chunk + j], t.reach);
			set_hit(shared.hits[lane], j, hit);
			if (hit) shared.wanted[j] = chunk; // the lanes of one warp may all write this one value
		}
		barrier();
		unsigned mask = hit_mask(shared.hits[lane]);
		for (int j = slice; j < TILE; j += SLICES) {
			if (shared.wanted[j] != chunk) continue;
			Int slot = Int(chunk + j) * TILE + lane;
			for (int k = 0; k < D; k++) shared.x[k][j][lane] = t.x[k * t.slots + slot];
			for (int k = 0; k <= D; k++) shared.adjoint[k][j][lane] = t.adjoints[jet_at(t, block_y(), k, slot)];
		}
		barrier();
		float part[1 + 2 * D] = {}; // summing each chunk apart keeps the rounding of a long batch small
		for (; mask; mask &= mask - 1)
			for (int p = 0; p < TILE / SLICES; p++) differentiate<Basis>(rbf, shared, __builtin_ctz(mask), p * SLICES + slice, part);
		for (int a = 0; a <= 2 * D; a++) sum[a] += part[a];
		// The next chunk's tiles are loaded after its first barrier, which all threads reach only when done here.
	}
	for (int k = 0; k < D; k++) {
		sum[1 + k] *= -rbf.w * rbf.d[k] * rbf.d[k];
		sum[1 + D + k] *= rbf.w * rbf.d[k];
	}
	float total = add_slices(shared.shares, sum);
	if (present && slice <= 2 * D) t.gradients[slice * t.rbfs + i] = total;
}

#define PASSES(name, Basis, D)                                       \
	KERNEL(forward_##name##_##D, BLOCK, const Trainer *t) {              \
		SHARED(ForwardMemory<D>, shared);                                \
		forward<Basis>(*t, shared);                                      \
	}                                                                    \
	KERNEL(backward_##name##_##D, BLOCK, const Trainer *t, Int tiles) {  \
		SHARED(BackwardMemory<D>, shared);                               \
		backward<Basis>(*t, tiles, shared);                              \
	}
#define BASIS(name, Basis) PASSES(name, Basis, 1) PASSES(name, Basis, 2) PASSES(name, Basis, 3)

BASIS(gaussian, Gaussian)
BASIS(mq, MQ)
BASIS(imq, IMQ)
