package rmfast

import (
	"fmt"
	"reflect"
	"strings"
	"testing"
)

// callWith calls a method with slices of one length, and with that length for each number.
// It returns the method's error, or a panic as an error.
func callWith(method reflect.Value, length int) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("panic: %v", r)
		}
	}()
	var arguments []reflect.Value
	for parameter := range method.Type().Ins() {
		if parameter.Kind() == reflect.Slice {
			arguments = append(arguments, reflect.MakeSlice(parameter, length, length))
		} else {
			arguments = append(arguments, reflect.ValueOf(length))
		}
	}
	results := method.Call(arguments)
	err, _ = results[len(results)-1].Interface().(error)
	return err
}

// Reflection finds the methods, so that a new one is covered too.
func TestZeroValuesNameTheirConstructor(t *testing.T) {
	for _, c := range []struct {
		zero        any
		constructor string
	}{
		{new(Code), "rmfast.New"},
		{new(SoftDecoder), "Code.NewSoftDecoder"},
		{new(Systematic), "Code.NewSystematic"},
		{new(ShardCoder), "Code.NewShardCoder"},
		{new(Code).NewShardCoder(), "rmfast.New"},
	} {
		for method, bound := range reflect.ValueOf(c.zero).Methods() {
			canFail := method.Type.Out(method.Type.NumOut()-1) == reflect.TypeFor[error]()
			for length := range 3 {
				err := callWith(bound, length)
				if canFail && !strings.Contains(fmt.Sprint(err), c.constructor) || !canFail && err != nil {
					t.Errorf("%T.%s with lengths of %d gave %v", c.zero, method.Name, length, err)
				}
			}
		}
	}
}
