package layout

// A Carrier lets this module's packages read the shape of a public type without adding to
// that type's API. The type embeds a Carrier, and gains only an unexported method.
type Carrier struct{ shape Shape }

// Carry returns a Carrier of the shape.
func Carry(shape Shape) Carrier { return Carrier{shape} }

func (c *Carrier) carriedShape() Shape { return c.shape }

// ShapeOf returns the shape of a value that embeds a [Carrier], such as a *pirfast.Manifest.
func ShapeOf(value interface{ carriedShape() Shape }) Shape { return value.carriedShape() }
