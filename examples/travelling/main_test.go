package main

func Example() {
	main()
	// Output: the best price is 35, in oslo
}
