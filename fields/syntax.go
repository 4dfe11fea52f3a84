package fields

import (
	"errors"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
)

// maxNesting is the most brackets and conditionals that may be open at once.
const maxNesting = 200

// tokenWidth is the room that each token gets in the text that expr parses, so that a position there is an index.
const tokenWidth = 3

// syntax is expr's tree of an expression, with the tokens to which its nodes refer.
type syntax struct {
	root   ast.Node
	tokens []token
}

func (s syntax) token(at file.Location) token {
	return s.tokens[min(at.From/tokenWidth, len(s.tokens)-1)]
}

// parse gives expr the operators of an expression, with a placeholder for every number and name.
func parse(text string) (syntax, error) {
	tokens, err := scan(text)
	if err != nil {
		return syntax{}, err
	}
	if err := checkOrder(tokens); err != nil {
		return syntax{}, err
	}
	if err := checkPairs(tokens); err != nil {
		return syntax{}, err
	}
	var source strings.Builder
	for _, t := range tokens[:len(tokens)-1] {
		spelling := "v"
		if t.kind == symbolToken {
			spelling = t.text
		}
		source.WriteString((spelling + "  ")[:tokenWidth])
	}
	s := syntax{tokens: tokens}
	tree, err := parser.ParseWithConfig(source.String(), &conf.Config{})
	if failure, ok := errors.AsType[*file.Error](err); ok {
		return s, faultAt(s.token(failure.Location).at, "%s", failure.Message)
	}
	s.root = tree.Node
	return s, err
}

// checkOrder checks that values and operators alternate, in order to say what to write where they do not.
func checkOrder(tokens []token) error {
	if len(tokens) == 1 {
		return errors.New("the expression is empty")
	}
	afterValue := false
	for i, t := range tokens {
		isValue := t.kind == numberToken || t.kind == nameToken
		startsValue := isValue || t.text == "(" || t.text == "!"
		switch {
		case afterValue && t.text == "(" && tokens[i-1].kind == nameToken: // a call
		case afterValue && startsValue:
			return missingOperator(tokens[i-1], t)
		case afterValue, startsValue, t.text == "+", t.text == "-":
		case t.kind == endToken:
			return faultAt(t.at, "the expression ends where a value should follow")
		case t.text == "||":
			return faultAt(t.at, "a value is missing here; for |x| write abs(x)")
		default:
			return faultAt(t.at, "a value is missing before %s", t.text)
		}
		afterValue = isValue || t.text == ")"
	}
	return nil
}

func missingOperator(before, t token) error {
	switch {
	case before.text == "if", t.text == "if", t.text == "else", t.text == "then":
		return faultAt(t.at, "write a conditional as condition ? a : b")
	case t.text == "!":
		return faultAt(t.at, "\"not\" and ! go before a condition; for the factorial of n write gamma(n + 1)")
	case t.text == "mod":
		return faultAt(t.at, "write a %% b or mod(a, b)")
	case t.text == "in":
		return faultAt(t.at, "write an interval as a < x < b")
	case before.kind == numberToken && t.kind == numberToken:
		return faultAt(t.at, "two numbers meet: put an operator between them, or write one number without a gap")
	case functions[before.text].arity > 0:
		return faultAt(t.at, "a function takes brackets: write %s(...)", before.text)
	}
	return faultAt(t.at, "an operator is missing: for a product write %s*%s", before.text, t.text)
}

// checkPairs matches ( with ) and ? with :, and keeps commas inside calls.
func checkPairs(tokens []token) error {
	var open []int // indices of the tokens that await their partner
	for i, t := range tokens {
		inner := token{}
		if len(open) > 0 {
			inner = tokens[open[len(open)-1]]
		}
		switch {
		case t.text == "(" || t.text == "?":
			open = append(open, i)
			if len(open) > maxNesting {
				return faultAt(t.at, "the expression is nested more than %d deep", maxNesting)
			}
		case t.text == ")" && inner.text == "(", t.text == ":" && inner.text == "?":
			open = open[:len(open)-1]
		case inner.text == "?" && (t.text == ")" || t.text == "," || t.kind == endToken):
			return faultAt(inner.at, "this ? has no colon: write condition ? a : b")
		case t.text == ":":
			return faultAt(t.at, "this colon has no ?: write condition ? a : b")
		case t.text == ")":
			return faultAt(t.at, "this bracket was never opened")
		case t.kind == endToken && len(open) > 0:
			return faultAt(inner.at, "this bracket is never closed")
		case t.text == "," && (len(open) == 0 || !opensCall(tokens, open[len(open)-1])):
			return faultAt(t.at, "a comma only separates a function's arguments: write decimals with a point, as in 1.5")
		}
	}
	return nil
}

func opensCall(tokens []token, i int) bool { return i > 0 && tokens[i-1].kind == nameToken }
