// The parts of a step that do not depend on the basis.
#pragma once

struct TilePoints { float x[MAX_DIM][TILE]; };

// gather fills tile block_x with its points and their box. A short tile repeats its last point.
KERNEL(gather, TILE, const Trainer *trainer, Int sets) {
	SHARED(TilePoints, shared);
	const Trainer t = *trainer;
	int index = sets - 1;
	while (t.spans[index].first_tile > block_x()) index--;
	const Span span = t.spans[index];
	const Set set = t.sets[index];
	const int lane = thread_x(), before = (block_x() - span.first_tile) * TILE, count = lesser<int>(TILE, span.count - before);
	const Int slot = block_x() * TILE + lane;
	const int point = t.orders[set.order + span.start + before + lesser(lane, count - 1)];
	t.points[slot] = point;
	for (int k = 0; k < t.dim; k++) t.x[k * t.slots + slot] = shared.x[k][lane] = t.columns[set.points + k * set.count + point];
	barrier();

	Tile &tile = t.tiles[block_x()];
	if (lane == 0) tile.set = index, tile.count = count;
	if (lane >= t.dim) return;
	float low = shared.x[lane][0], high = low;
	for (int i = 1; i < TILE; i++) low = lesser(low, shared.x[lane][i]), high = greater(high, shared.x[lane][i]);
	tile.low[lane] = low, tile.high[lane] = high;
}

DEVICE float coefficient(const Trainer &t, const Term &term, int point) {
	return term.field == NO_COLUMN ? float(term.factor) : t.columns[term.field + point];
}

template <int N> struct Addends { double of[N]; };

// add_threads returns, in thread 0, the total of a value over the N threads of a block.
template <int N> DEVICE double add_threads(Addends<N> &addends, double value) {
	addends.of[thread_x()] = value;
	barrier();
	double total = 0;
	if (thread_x() == 0)
		for (int i = 0; i < N; i++) total += addends.of[i];
	barrier();
	return total;
}

// residuals turns the jets of tile block_x into adjoints, and sums the squares of each residual over the tile.
KERNEL(residuals, TILE, const Trainer *trainer) {
	SHARED(Addends<TILE>, addends);
	const Trainer t = *trainer;
	const Set set = t.sets[t.tiles[block_x()].set];
	const Int slot = block_x() * TILE + thread_x();
	const int point = t.points[slot];
	const bool present = thread_x() < t.tiles[block_x()].count;
	for (int network = 0; network < t.network_count; network++)
		for (int k = 0; k <= t.dim; k++) t.adjoints[jet_at(t, network, k, slot)] = 0;

	for (Int i = 0; i < set.residuals; i++) {
		const Residual residual = t.residuals[set.first_residual + i];
		const Term *terms = t.terms + residual.first_term;
		float value = 0;
		if (present) {
			if (residual.target != NO_COLUMN) value = -t.columns[residual.target + point];
			for (Int j = 0; j < residual.terms; j++)
				value += coefficient(t, terms[j], point) * t.jets[jet_at(t, terms[j].network, terms[j].derivative, slot)];
			float adjoint = t.scales[set.first_residual + i] * value;
			for (Int j = 0; j < residual.terms; j++)
				t.adjoints[jet_at(t, terms[j].network, terms[j].derivative, slot)] += adjoint * coefficient(t, terms[j], point);
		}
		double total = add_threads(addends, double(value) * value);
		if (thread_x() == 0) t.squares[block_x() * t.widest_set + i] = total;
	}
}

// sum_squares adds up residual block_x over the tiles of its set.
KERNEL(sum_squares, TILE, const Trainer *trainer) {
	SHARED(Addends<TILE>, addends);
	const Trainer t = *trainer;
	const Int set = t.residuals[block_x()].set, i = block_x() - t.sets[set].first_residual;
	const Span span = t.spans[set];
	double sum = 0;
	for (Int tile = thread_x(); tile * TILE < span.count; tile += TILE) sum += t.squares[(span.first_tile + tile) * t.widest_set + i];
	sum = add_threads(addends, sum);
	if (thread_x() == 0) t.sums[block_x()] = sum;
}

// advance moves one parameter and its moments, and returns its η.
DEVICE float advance(const Trainer &t, const Rule &rule, Int at, float g, float rate) {
	float m = t.first_moments[at] = rule.beta1 * t.first_moments[at] + rule.rest1 * g;
	float v = t.second_moments[at] = rule.beta2 * t.second_moments[at] + rule.rest2 * g * g;
	float eta = rate / (__builtin_sqrtf(v) + rule.epsilon);
	t.parameters[at] -= eta * m;
	return eta;
}

// update applies core.Update to network block_y, a thread to an RBF.
KERNEL(update, BLOCK, const Trainer *trainer) {
	const Trainer t = *trainer;
	const Network network = t.networks[block_y()];
	const Rule rule = t.rules[block_y()];
	if (block_x() * BLOCK + thread_x() >= network.count) return;
	const Int i = network.first + block_x() * BLOCK + thread_x();
	float widths = 0, squares = 0, product = 1;
	for (int k = 0; k < t.dim; k++) {
		Int centre = (1 + k) * t.rbfs + i, shape = centre + t.dim * t.rbfs;
		float d = __builtin_fabsf(t.parameters[shape]), width = 1 + rule.scaled * d;
		widths += width, squares += (1 + d) * (1 + d), product *= 1 + d;
		advance(t, rule, centre, t.gradients[centre], rule.centre_rate / width);
		advance(t, rule, shape, t.gradients[shape], rule.shape_rate * width);
	}
	float w = t.parameters[i], g = t.gradients[i] + (w > 0 ? rule.l1 : w < 0 ? -rule.l1 : 0);
	float limit = advance(t, rule, i, g, rule.weight_rate * t.dim / widths) * rule.shrink * __builtin_sqrtf(squares / product);
	w = t.parameters[i];
	t.parameters[i] = w - lesser(greater(w, -limit), limit);
}
