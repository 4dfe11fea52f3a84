package main

import (
	"encoding/csv"
	"io"
	"strconv"
)

// figuresFile lies beside the page.
const figuresFile = "paper.csv"

// paperMethod is the paper's name for its own method.
const paperMethod = "srbfnn"

// figures is a row of that file: one method on one problem. 0 stands for a figure that is not known.
type figures struct {
	example, eps, method, source       string
	err2, errMax, errH1, errU, errGrad float64
	uncertainU, uncertainGrad          float64 // the reference's own errors
	rbfs, parameters                   float64
	seconds, epochSeconds, exitCode    float64
}

// figures lists the paper's figures and ours, problem by problem.
func (all results) figures(compared []figures) (list []figures) {
	for _, r := range rows {
		list = append(list, figures{
			example: r.example, eps: r.eps, method: paperMethod, source: "quoted",
			err2: r.err2, errMax: r.errMax, errH1: r.errH1, errU: r.errU, rbfs: float64(r.rbfs), epochSeconds: r.epochSeconds,
		})
		for _, variant := range variants {
			if x := all[r.name(variant)]; x.ran {
				list = append(list, x.figures(r, variant))
			}
		}
		for _, quoted := range rivals {
			for i := 0; quoted.example == r.example && quoted.eps == r.eps && i < len(rivalNames); i++ {
				list = append(list, figures{
					example: r.example, eps: r.eps, method: rivalNames[i], source: "quoted",
					err2: quoted.err2[i], errH1: quoted.errH1[i], parameters: quoted.parameters[i], epochSeconds: quoted.epochSeconds[i],
				})
			}
		}
		for _, f := range compared {
			if f.example == r.example && f.eps == r.eps {
				list = append(list, f)
			}
		}
	}
	return list
}

func (x result) figures(r row, variant string) figures {
	f := figures{
		example: r.example, eps: r.eps, method: variant, source: "solve",
		err2: x.L2, errMax: x.Max, errH1: x.H1, errU: x.U, errGrad: x.Grad, uncertainU: x.Uncertainty.U, uncertainGrad: x.Uncertainty.Grad,
		rbfs: float64(x.RBFs), parameters: float64(x.Parameters), seconds: x.process.CPUSeconds, exitCode: float64(x.process.ExitCode),
	}
	if (variant == "paper" || variant == "adam") && x.report.Epochs > 0 {
		f.epochSeconds = f.seconds / float64(x.report.Epochs)
	}
	return f
}

func (s study) writeFigures(list []figures) error {
	records := [][]string{{
		"example", "eps", "method", "source", "err2", "err_max", "err_h1", "err_u", "err_grad", "reference_err_u", "reference_err_grad",
		"seconds", "epoch_seconds", "rbfs", "parameters", "exit_code",
	}}
	for _, f := range list {
		record := []string{f.example[2:], f.eps, f.method, f.source}
		for _, value := range []float64{f.err2, f.errMax, f.errH1, f.errU, f.errGrad, f.uncertainU, f.uncertainGrad, f.seconds, f.epochSeconds} {
			record = append(record, "")
			if value != 0 {
				record[len(record)-1] = strconv.FormatFloat(value, 'g', 4, 64)
			}
		}
		records = append(records, append(record, count(f.rbfs), count(f.parameters), count(f.exitCode)))
	}
	return s.writeBeside(figuresFile, func(w io.Writer) error { return csv.NewWriter(w).WriteAll(records) })
}
