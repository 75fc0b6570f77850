package list

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/rmpir/rmpir/internal/display/units"
)

// Warnings says what may surprise the user, once Walk has succeeded.
func (t *Table) Warnings() []string {
	var all []string
	findings := t.findings()
	for _, f := range findings {
		all = append(all, f.Error())
	}
	return append(all, t.followUps(findings)...)
}

func (t *Table) findings() []*finding {
	s := &t.survey
	all := []*finding{t.emptyFinding(), s.encoding.nulFinding(), s.encoding.notUTF8Finding()}
	if other := t.otherFormat(); other != nil {
		all = append(all, other) // the other signs would only be its effects
	} else {
		comments := t.commentFindings()
		all = append(all, comments...)
		// These exclude each other, and each can make the later ones appear falsely.
		all = append(all, cmp.Or(t.separatorFinding(), t.quotedKeysFinding(), s.quotes.swallowingFinding(), t.ranksFinding(), s.quotes.cutShortFinding()))
		all = append(all, t.headerFinding(), t.hexFinding())
		all = append(all, lineFinding(s.emptyKeys, "the key column is empty", "check --key-column and --separator"))
		all = append(all, lineFinding(s.loneAddresses, "an address has no name after it", "with --hosts only names are keys"))
		if comments == nil {
			all = append(all, lineFinding(s.oddNames, "a name holds characters that no host name has", "only blanks separate names"))
		}
	}
	return slices.DeleteFunc(all, func(f *finding) bool { return f == nil })
}

func lineFinding(lines occurrences, problem, advice string) *finding {
	if lines.count == 0 {
		return nil
	}
	return &finding{problem: fmt.Sprintf("%s %v", problem, lines), otherwise: advice}
}

// adBlockRecipe keeps the domains of the rules that block a whole domain unconditionally.
const adBlockRecipe = `sed -n 's/^||\([^/^*]*\)^[[:space:]]*$/\1/p'`

// otherFormat recognizes a kind of list that the given flags cannot read at all.
func (t *Table) otherFormat() *finding {
	s := &t.survey
	if s.adBlockRules.count > 0 {
		return &finding{problem: fmt.Sprintf("there are AdBlock rules %v, and a rule is not found by its domain", s.adBlockRules),
			otherwise: "extract the domains with " + adBlockRecipe}
	}
	mostLines := 2*s.hostsLines.count > t.count
	amongNames := !t.hasFields && s.sample.mostlyIdentifiers()
	if s.hostsLines.count == 0 || !(mostLines || amongNames) {
		return nil
	}
	f := &finding{problem: fmt.Sprintf("the text looks like a hosts file, with names after an address %v", s.hostsLines), fix: TableOptions{Hosts: true}}
	if t.hasFields {
		f.problem += ", so leave out --separator and any columns"
	}
	return f
}

func (t *Table) emptyFinding() *finding {
	if t.count > 0 {
		return nil
	}
	cause := "the input has no entries"
	if t.options.Skip > 0 {
		cause = fmt.Sprintf("the input has %s, and no entries after --skip %d", units.Count(t.line, "line"), t.options.Skip)
	}
	return &finding{problem: cause + `, so the table is empty, and every key will be "not found"`}
}

func (t *Table) separatorFinding() *finding {
	given := string(t.record.separator)
	tally := &t.survey.sample.separators
	// A wrong separator is no error if every line has it: think of a comma, and lines like "tea;1,50".
	reading, seen := fmt.Sprintf("keys end at %q", given), tally.best("\t;")
	switch {
	case t.options.Hosts:
		return nil
	case !t.hasFields:
		reading, given, seen = "each whole line is a key", "", tally.best(punctuation)
	case t.declared != "" && t.declared != given:
		seen = t.declared
	case t.options.KeyColumn > 0 && !t.survey.hasColumns:
		seen = tally.best(punctuation)
	}
	if seen == "" || seen == given {
		return nil
	}
	return &finding{problem: fmt.Sprintf("%s, but the file looks like columns separated by %q", reading, seen), fix: TableOptions{Separator: seen}}
}
