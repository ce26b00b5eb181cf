<site name="shop" solver="due-date"/>
