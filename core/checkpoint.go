package core

// The history is part of a checkpoint, so that a resumed run reports all of its steps.
const (
	historyKey   = "history"
	historyWidth = 6
)

func (d *driver) checkpoint() error {
	search, ok := d.search.(Resumable)
	if !ok || d.run.Checkpoint == nil {
		return nil
	}
	var rows []float64
	for _, r := range d.outcome.History {
		rows = append(rows, float64(r.Step), float64(r.Steps), r.Loss, r.Misfit, float64(r.RBFs), r.Seconds)
	}
	state := State{historyKey: rows}
	if err := search.Save(state); err != nil {
		return err
	}
	if pruner, ok := d.pruner.(Resumable); ok {
		if err := pruner.Save(state); err != nil {
			return err
		}
	}
	return d.run.Checkpoint(state)
}

func historyFrom(state State) []Record {
	var history []Record
	for r := state[historyKey]; len(r) >= historyWidth; r = r[historyWidth:] {
		history = append(history, Record{Progress{Step: int(r[0]), Steps: int(r[1]), Loss: r[2], Misfit: r[3], RBFs: int(r[4])}, r[5]})
	}
	return history
}
