package entries

import "context"

// An Input is what a command and a [Sorter] tell each other besides keys and values.
// The zero value numbers the entries from 1 and refuses conflicts.
type Input struct {
	// Place, if it is not nil, says where the entry that is being added came from, such as its
	// line number. Places must not be negative, and several entries may share one.
	Place      func() int64
	Duplicates Duplicates

	// Report is valid once [Sorter.Finish] has succeeded.
	Report Report
}

// Duplicates says what becomes of a key that has different values.
type Duplicates int

const (
	RefuseConflicts Duplicates = iota // fail with a [ConflictError]
	KeepFirst                         // keep the value that was added first
	KeepLast                          // keep the value that was added last
)

// A Report describes the entries that were kept.
type Report struct {
	Totals
	LongestValue int
	LongestPlace int64 // of equally long values, the lowest place
	Contested    int64 // the number of keys that had different values
}

type inputKey struct{}

// WithInput returns a context that carries input. It lets a command reach the sorter through
// pirfast's EncodeTable, whose public signature has only keys and values.
func WithInput(ctx context.Context, input *Input) context.Context {
	return context.WithValue(ctx, inputKey{}, input)
}

// InputFrom returns what [WithInput] put in ctx, or else a new zero Input.
func InputFrom(ctx context.Context) *Input {
	if input, ok := ctx.Value(inputKey{}).(*Input); ok {
		return input
	}
	return new(Input)
}
