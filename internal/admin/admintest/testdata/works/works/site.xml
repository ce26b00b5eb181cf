<site name="works" effort="0.005"/>
