package entries

import "context"

// A PlaceFunc says where in its input the entry that is being added came from, such as its line number.
// A [ConflictError] then gives those places. Each entry's place must be greater than the one before.
type PlaceFunc func() int64

type placeKey struct{}

// WithPlaces returns a context that carries place. It lets a command hand its line numbers to the
// sorter through pirfast's EncodeTable, whose public signature has only keys and values.
func WithPlaces(ctx context.Context, place PlaceFunc) context.Context {
	return context.WithValue(ctx, placeKey{}, place)
}

// PlacesFrom returns the function that [WithPlaces] put in ctx, or nil.
func PlacesFrom(ctx context.Context) PlaceFunc {
	place, _ := ctx.Value(placeKey{}).(PlaceFunc)
	return place
}
